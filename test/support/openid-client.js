// Jest's configuration maps `openid-client` to this file, since it comes only as an ES module.
const { requireModule } = require('./require-module');

module.exports = { __esModule: true, ...requireModule('openid-client') };
