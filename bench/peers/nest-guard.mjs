// The usual Nest guard: verify RS256 with a parsed key, then ask Redis for a revocation.
import { JwtService } from '@nestjs/jwt';
import { createPublicKey } from 'node:crypto';
import { createClient } from 'redis';
import { serveNestRoute } from './nest-route.mjs';

const { port, redisUrl, jwk } = JSON.parse(process.argv[2]);
const redis = await createClient({ url: redisUrl }).connect();
const jwt = new JwtService();
const options = { publicKey: createPublicKey({ key: jwk, format: 'jwk' }), algorithms: ['RS256'] };

await serveNestRoute(port, {
  async canActivate(context) {
    const request = context.switchToHttp().getRequest();
    request.user = jwt.verify(request.headers.authorization.slice('Bearer '.length), options);
    return (await redis.get(`revoked_token:${request.user.sid}`)) === null;
  },
});
