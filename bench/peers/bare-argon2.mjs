// Checks one password for each request, and does nothing else.
import { verifySync } from '@node-rs/argon2';
import { createServer } from 'node:http';

const { port, passwordHash, password } = JSON.parse(process.argv[2]);

// It is frozen between its turns, and must not wake to find its connections idle for too long.
createServer({ keepAliveTimeout: 0 }, (_request, response) => {
  response.writeHead(verifySync(passwordHash, password) ? 200 : 401).end();
}).listen(port, '127.0.0.1');
