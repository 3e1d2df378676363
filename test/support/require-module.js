const { runInThisContext } = require('node:vm');

const { createRequire } = runInThisContext(`process.getBuiltinModule('node:module')`);

/** Node's own `require`, which can load an ES module. Jest's cannot. */
exports.requireModule = createRequire(__filename);

/** Copies plain objects for such a module, which may not take those of Jest's sandbox as plain. */
exports.inNodesRealm = function copy(value) {
  if (Array.isArray(value)) return runInThisContext('Array').from(value, copy);
  if (value?.constructor !== Object) return value;
  const entries = Object.entries(value).map(([key, each]) => [key, copy(each)]);
  return runInThisContext('Object').fromEntries(entries);
};
