const { runInThisContext } = require('node:vm');

const { createRequire } = runInThisContext(`process.getBuiltinModule('node:module')`);

/** Node's own `require`, which can load an ES module. Jest's cannot. */
exports.requireModule = createRequire(__filename);
