// The ceiling: no guard, hook or log.
import { serveNestRoute } from './nest-route.mjs';

await serveNestRoute(JSON.parse(process.argv[2]).port);
