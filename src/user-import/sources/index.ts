import { auth0 } from './auth0';
import { betterAuth } from './better-auth';
import { clerk } from './clerk';
import { csv } from './csv';
import { django } from './django';
import { firebase } from './firebase';
import { keycloak } from './keycloak';
import { latchkey } from './latchkey';
import type { Source } from './source';
import { supabase } from './supabase';

/** Each makes the reader for one file. */
export const SOURCES = {
  auth0: () => auth0,
  clerk: () => clerk,
  firebase: ({ hashConfig }) => firebase(hashConfig),
  supabase: ({ now }) => supabase(now),
  keycloak: () => keycloak,
  'better-auth': ({ now }) => betterAuth(now),
  django,
  csv: () => csv,
  latchkey: () => latchkey,
} satisfies Record<string, (context: { now: Date; hashConfig?: string }) => Source>;

export type SourceName = keyof typeof SOURCES;
