import type { Route } from './exchange.js';

export const exportRoutes: Route[] = [];
