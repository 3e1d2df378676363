import { Command } from 'commander';
import { isIPv6 } from 'node:net';
import { loadEnvironment, Log, readConfig } from '../platform';
import { startServer } from '../server';

export function serveCommand(): Command {
  return new Command('serve').description('migrate, then serve').action(async () => {
    const config = readConfig(loadEnvironment());
    const log = await Log.to(process.stdout, config.logLevel);
    // Listening starts now, so that a signal during start-up still stops the embedded database. It
    // never stops, since Ctrl-C arrives twice under npm.
    const signalled = new Promise<string>((resolve) => {
      for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, resolve);
    });

    const server = await startServer({ config, log });
    const host = isIPv6(config.host) ? `[${config.host}]` : config.host;
    log.announce(`Latchkey is listening on http://${host}:${config.port}`, {
      docs: `${config.publicUrl}/docs`,
      grpc: config.grpcPort && `${host}:${config.grpcPort}`,
      ...server.stores,
    });

    log.info('Stopping', { signal: await signalled });
    await server.stop();
    log.info('Stopped');
  });
}
