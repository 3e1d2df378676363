export type { ImportOptions } from './import-options';
export type { Outcome } from './read-users';
export { SOURCES } from './sources';
export { UserExportService } from './user-export.service';
export { UserImportModule } from './user-import.module';
export { UserImportService } from './user-import.service';
