import { Core1797811200000 } from './1797811200000-core';
import { Services1797814800000 } from './1797814800000-services';

/** In order. A migration that has been released is never edited: add another. */
export const MIGRATIONS = [Core1797811200000, Services1797814800000];
