import { type Route, withinBudget } from './exchange.js';
import { activepiecesRoutes } from './sources/activepieces.js';
import { farmRoute } from './sources/farm.js';
import { flowMaestroRoutes } from './sources/flowmaestro.js';

/** The REST routes of the audit logs that Auditline replaces. */
export const sourceRoutes: Route[] = [...activepiecesRoutes, farmRoute, ...flowMaestroRoutes].map((route) =>
  route.methods.includes('GET') ? withinBudget(route) : route,
);
