import type { Route } from './exchange.js';

export const viewerRoutes: Route[] = [];
