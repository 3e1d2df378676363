// Straight on node:http, with joins on and its rate limiter off.
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { toNodeHandler } from 'better-auth/node';
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import pg from 'pg';
import { createClient } from 'redis';

const { port, databaseUrl, redisUrl, cookieCache = false } = JSON.parse(process.argv[2]);

async function redisStorage() {
  const redis = await createClient({ url: redisUrl }).connect();
  return {
    get: (key) => redis.get(key),
    getAndDelete: (key) => redis.getDel(key),
    set: (key, value, ttl) => (ttl ? redis.setEx(key, ttl, value) : redis.set(key, value)),
    delete: async (key) => void (await redis.del(key)),
    increment: async (key, ttl) => (await redis.multi().incr(key).expire(key, ttl, 'NX').exec())[0],
  };
}

const options = {
  baseURL: `http://127.0.0.1:${port}`,
  secret: randomBytes(32).toString('hex'),
  database: new pg.Pool({ connectionString: databaseUrl, idleTimeoutMillis: 0 }),
  secondaryStorage: redisUrl && (await redisStorage()),
  // Long enough that no cookie goes stale during a run, which would send checks to the database.
  session: { cookieCache: { enabled: cookieCache, maxAge: 3600 } },
  advanced: { database: { joins: true } },
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
  emailAndPassword: {
    enabled: true,
    autoSignIn: false,
    // Its sign-in is not measured, and a thousand real hashes would take minutes.
    password: {
      hash: async (text) => text,
      verify: async ({ hash, password }) => hash === password,
    },
  },
};

await (await getMigrations(options)).runMigrations();
createServer(toNodeHandler(betterAuth(options))).listen(port, '127.0.0.1');
