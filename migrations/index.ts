import { Core1797811200000 } from './1797811200000-core';

/** In order. A migration that has been released is never edited: add another. */
export const MIGRATIONS = [Core1797811200000];
