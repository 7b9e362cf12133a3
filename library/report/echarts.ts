// The parts of ECharts that a report draws with.
import { BarChart, LineChart } from 'echarts/charts';
import { GridComponent, LegendComponent } from 'echarts/components';
import { use } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';

export { type EChartsCoreOption, init } from 'echarts/core';

use([BarChart, LineChart, GridComponent, LegendComponent, SVGRenderer]);
