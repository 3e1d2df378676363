import { Command, Option } from 'commander';
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { BY_COMMAND } from '../audit';
import { UsageError } from '../platform';
import { checkLogo, LogoService, MAX_LOGO_BYTES, TenantsService } from '../tenants';
import { tenantOption, withTenant } from './command-context';
import { fields, jsonOption, type OutputOptions, print } from './output';

interface Options extends OutputOptions {
  tenant: string;
  name?: string;
  color?: string;
  logo?: string;
  removeLogo?: true;
}

export function tenantBrandCommand(): Command {
  return new Command('brand')
    .description("show or change a tenant's name, colour and logo")
    .option('--name <name>', 'the name that users see; empty for the default')
    .option('--color <color>', "like '#0b7a5a'; empty for the default")
    .option('--logo <file>', `a PNG, JPEG or WebP of at most ${MAX_LOGO_BYTES / 1024} KiB`)
    .addOption(new Option('--remove-logo', 'remove the logo').conflicts('logo'))
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action(async (options: Options) => {
      const image = options.logo === undefined ? null : await readLogo(options.logo);
      // First, so that a refused logo leaves the name and colour as they were.
      if (image) checkLogo(image);
      const changes = {
        brand_name: options.name === '' ? null : options.name,
        brand_color: options.color === '' ? null : options.color,
      };
      const brand = await withTenant(options.tenant, async (app, { id }) => {
        const logos = app.get(LogoService);
        const { policy } = await app.get(TenantsService).changePolicy(id, changes, BY_COMMAND);
        const { url } = await ((image ?? options.removeLogo)
          ? logos.set(id, image, BY_COMMAND)
          : logos.describe(id));
        return { brand_name: policy.brandName, brand_color: policy.brandColor, logo_url: url };
      });
      print(options, brand, fields(brand, ['brand_name', 'brand_color', 'logo_url']));
    });
}

/** Reads one byte past the limit, which is enough for the file to be refused. */
async function readLogo(file: string): Promise<Buffer> {
  try {
    return await buffer(createReadStream(file, { end: MAX_LOGO_BYTES }));
  } catch (error) {
    throw new UsageError(`Cannot read the logo: ${(error as Error).message}`);
  }
}
