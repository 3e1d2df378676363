import type { SourceName } from './sources';

export interface ImportOptions {
  from: SourceName;
  /** The text of Firebase's hash parameters. */
  hashConfig?: string;
  dryRun?: boolean;
  keepRoles?: boolean;
  /** Import a user even though one of their factors cannot carry over. */
  dropFactors?: boolean;
  /** Count an address as confirmed where the file does not say. */
  assumeVerified?: boolean;
}
