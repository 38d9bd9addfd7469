import { budgetOf, limitStalling, type Route } from './exchange.js';
import { activepiecesRoutes } from './sources/activepieces.js';
import { farmRoute } from './sources/farm.js';
import { flowMaestroRoutes } from './sources/flowmaestro.js';

/** The REST routes of the audit logs that Auditline replaces. */
export const sourceRoutes: Route[] = [...activepiecesRoutes, farmRoute, ...flowMaestroRoutes].map((route) =>
  route.methods.includes('GET') ? withinBudget(route) : route,
);

function withinBudget(route: Route): Route {
  return {
    ...route,
    async handle(exchange) {
      const budget = await budgetOf(exchange);
      await budget.startReading();
      limitStalling(exchange.response, budget);
      await route.handle(exchange);
      budget.answered(exchange.response.writableLength);
    },
  };
}
