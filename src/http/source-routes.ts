import type { Route } from './exchange.js';

export const sourceRoutes: Route[] = [];
