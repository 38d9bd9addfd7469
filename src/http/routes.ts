import type { Documents } from '../graphql/execution/documents.js';
import { eventRoutes } from './event-routes.js';
import type { HttpParts, Route } from './exchange.js';
import { exportRoutes } from './export-routes.js';
import { graphqlRoute } from './graphql-route.js';
import { healthRoutes } from './health-routes.js';
import { openApiRoute } from './openapi/document.js';
import { sourceRoutes } from './source-routes.js';
import { viewerRoutes } from './viewer-routes.js';

export function createRoutes(parts: HttpParts, documents: Documents): Route[] {
  return [
    graphqlRoute(parts, documents),
    ...eventRoutes,
    openApiRoute,
    ...healthRoutes,
    ...sourceRoutes,
    ...exportRoutes,
    ...viewerRoutes(parts.settings.frameAncestors),
  ];
}
