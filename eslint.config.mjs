import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Top to bottom. A module may import only those after it, and only through their index.ts. */
const MODULES = [
  'cli',
  'admin',
  'user-import',
  'webhooks',
  'service-api',
  'forward-auth',
  'oauth',
  'sign-in',
  'account',
  'access',
  'mail',
  'sign-outs',
  'sessions',
  'devices',
  'outbox',
  'users',
  'tokens',
  'clients',
  'pages',
  'tenants',
  'geolocation',
  'languages',
  'audit',
  'platform',
];

function boundary(files, forbidden) {
  const relative = '^(\\.\\.?/)+(src/)?';
  return {
    files,
    rules: {
      'no-restricted-imports': [
        'error',
        {
          paths: [{ name: '@nestjs/common', importNames: ['forwardRef'] }],
          patterns: [
            {
              regex: `${relative}(${MODULES.join('|')})/`,
              message: 'Import another module through its index.ts.',
            },
            ...forbidden.map((name) => ({
              regex: `${relative}${name}$`,
              message: 'A module imports only the modules below it: see docs/architecture.md.',
            })),
          ],
        },
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['**/dist', 'coverage'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts', 'migrations/**/*.ts', 'sdk/src/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // DTOs and entities are classes only to carry decorators: a plain object serves as one.
      '@typescript-eslint/no-misused-spread': 'off',
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      'no-restricted-properties': [
        'error',
        { object: 'process', property: 'env', message: 'Settings come from Config.' },
      ],
    },
  },
  {
    files: ['web/src/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked, reactHooks.configs.flat.recommended],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    // The second reads psql's variables and OpenSSL's, which are not settings of ours.
    files: ['src/platform/config/environment.ts', 'src/platform/database/tls.ts'],
    rules: { 'no-restricted-properties': 'off' },
  },
  {
    files: ['test/**/*.ts', 'bench/**/*.ts', 'examples/**/*.ts', 'scripts/**/*.ts', '**/*.spec.ts'],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.jest },
  },
  boundary(['src/*.ts'], []),
  MODULES.map((name, index) =>
    boundary(
      [`src/${name}/**/*.ts`],
      index === 0 ? [] : [...MODULES.slice(0, index), 'main', 'server', 'settings', 'app\\.module'],
    ),
  ),
);
