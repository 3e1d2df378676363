/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/src', '<rootDir>/test'],
  testRegex: '\\.spec\\.ts$',
  // The upgrade test builds each release first, and has a command of its own.
  testPathIgnorePatterns: ['<rootDir>/test/upgrade/'],
  // Jest has no import() of its own, so the modules are compiled to plain CommonJS.
  transform: { '\\.ts$': ['ts-jest', { tsconfig: 'test/tsconfig.json' }] },
  moduleNameMapper: { '^openid-client$': '<rootDir>/test/support/openid-client.js' },
  setupFiles: ['reflect-metadata'],
  globalSetup: './test/support/start-postgres.ts',
  globalTeardown: './test/support/stop-postgres.ts',
  testTimeout: 60_000,
  maxWorkers: 2,
  workerIdleMemoryLimit: '1GB',
};
