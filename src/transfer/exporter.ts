import type { Core } from '../core.js';

export class Exporter {
  constructor(readonly core: Core) {}
}
