import { createClient } from '@latchkey/sdk';
import { ROOT, TENANT } from './addresses';

// Patience is short because the pages say that they are waiting, and go on trying by themselves.
export const latchkey = createClient({
  url: location.origin + ROOT,
  tenant: TENANT,
  patienceMs: 6000,
});
