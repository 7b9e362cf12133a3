import { join } from 'node:path';
import { loadProgram } from '../../shared/load-program.js';

loadProgram(join(import.meta.dirname, 'programs', 'thread.js'));
