// A check is one Redis GET: nothing is saved or touched.
import { RedisStore } from 'connect-redis';
import express from 'express';
import session from 'express-session';
import { randomUUID } from 'node:crypto';
import { createClient } from 'redis';

const { port, redisUrl } = JSON.parse(process.argv[2]);
const client = await createClient({ url: redisUrl }).connect();
const store = new RedisStore({ client, disableTouch: true });

express()
  .disable('etag')
  .disable('x-powered-by')
  .use(session({ store, secret: randomUUID(), resave: false, saveUninitialized: false }))
  .get('/auth/verify', (request, response) => {
    response.status(request.session.userId ? 200 : 401).end();
  })
  .post('/sign-in', (request, response) => {
    request.session.userId = randomUUID();
    response.end();
  })
  .listen(port, '127.0.0.1');
