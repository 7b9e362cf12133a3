import * as echarts from 'echarts';
import { figure, NONE, table } from '../harness/markdown.js';
import type { RaceResult, Standing } from '../races/contest.js';
import { describeRatio, ratioOf } from '../races/render.js';

const ROW_HEIGHT = 40;
const MARGIN = { top: 70, bottom: 55, left: 300, right: 30 };
/** One for each entrant. The first are Okabe and Ito's, which readers with any colour blindness can tell apart. */
const COLOURS = [
  '#D55E00',
  '#0072B2',
  '#56B4E9',
  '#E69F00',
  '#009E73',
  '#CC79A7',
  '#333333',
  '#999999',
  '#B8A900',
  '#332288',
];
const SYMBOLS = ['rect', 'triangle', 'diamond'];

/** For each race, fanfit's time and how many times as long each peer takes. */
export function renderOverview(races: readonly RaceResult[]): string {
  return table(races, {
    'Text file to model': ({ title }) => title,
    fanfit: ({ standings }) => figure(standings[0].finish?.seconds, ' s'),
    'How many times as long a peer takes': (race) =>
      race.standings
        .slice(1)
        .flatMap((peer) => (ratioOf(race, peer) ? `${peer.name} ${describeRatio(ratioOf(race, peer))}` : []))
        .join(', ') || NONE,
  });
}

/** A dot for each entrant that reached the mark, and a hollow one for each that had not when it stopped. */
export function plotRaces(races: readonly RaceResult[]): string {
  const names = [...new Set(races.flatMap(({ standings }) => standings.map(({ name }) => name)))];
  const height = MARGIN.top + MARGIN.bottom + ROW_HEIGHT * races.length;
  const chart = echarts.init(null, null, { renderer: 'svg', ssr: true, width: 900, height });
  chart.setOption({
    animation: false,
    backgroundColor: '#fff',
    color: COLOURS,
    legend: { top: 10, itemGap: 22, itemWidth: 14 },
    grid: MARGIN,
    xAxis: {
      ...{ type: 'log', nameLocation: 'middle', nameGap: 30, minorSplitLine: { show: true } },
      name: 'Seconds from text file to model, at equal quality (hollow: not there yet)',
    },
    yAxis: {
      type: 'category',
      inverse: true,
      data: races.map(({ title }) => title),
      splitLine: { show: true },
    },
    series: names.map((name, at) => ({
      ...{ name, type: 'scatter', itemStyle: { opacity: 0.9 } },
      ...(at === 0
        ? { symbol: 'circle', symbolSize: 16 }
        : { symbol: SYMBOLS[at % SYMBOLS.length], symbolSize: 12 }),
      data: races.flatMap(({ standings }, row) =>
        standings
          .filter((standing) => standing.name === name)
          .flatMap((standing) => dotOf(standing, row, COLOURS[at])),
      ),
    })),
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return svg;
}

function dotOf({ finish, overSeconds }: Standing, row: number, colour: string): object[] {
  if (finish?.reached) return [{ value: [finish.seconds, row] }];
  const hollow = { color: '#fff', borderColor: colour, borderWidth: 2 };
  const seconds = finish?.seconds ?? overSeconds;
  return seconds ? [{ value: [seconds, row], itemStyle: hollow }] : [];
}
