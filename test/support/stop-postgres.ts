import { rm } from 'node:fs/promises';

export default async function stopPostgres() {
  await (globalThis as { postgres?: { close(): Promise<void> } }).postgres?.close();
  await rm(process.env.TEST_SCRATCH!, { recursive: true, force: true });
}
