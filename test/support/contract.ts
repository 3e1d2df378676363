import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import type { Reply } from './http';

/** Holds replies against the OpenAPI document, so that every scenario also tests that document. */
export class Contract {
  private readonly ajv = addFormats(new Ajv({ strict: false }));

  constructor(private readonly document) {
    // A reply field that the document does not name is a fault too.
    for (const schema of Object.values<object>(document.components.schemas)) {
      Object.assign(schema, { additionalProperties: false });
    }
    this.ajv.addSchema(document, 'api');
  }

  check(method: string, url: string, { status, headers, body }: Reply) {
    const verb = method.toLowerCase();
    const path = Object.keys(this.document.paths)
      .filter((pattern) => this.document.paths[pattern][verb])
      .find((pattern) => new RegExp(`^${pattern.replace(/\{\w+\}/g, '[^/?]+')}(\\?|$)`).test(url));
    if (!path) return;

    const fail = (fault: string) => {
      throw new Error(`${method} ${path} answered ${status} ${JSON.stringify(body)}: ${fault}`);
    };
    const response = this.document.paths[path][verb].responses[status];
    if (!response) fail('the OpenAPI document lacks that status');
    if (body === '' && !response.content) return;

    const type = headers['content-type'].split(';')[0];
    const pointer = ['paths', path, verb, 'responses', status, 'content', type, 'schema']
      .map((part) => encodeURIComponent(String(part).replaceAll('/', '~1')))
      .join('/');
    const validate = this.ajv.getSchema(`api#/${pointer}`);
    if (!validate) fail(`the OpenAPI document lacks ${type}`);
    else if (!validate(body)) fail(this.ajv.errorsText(validate.errors));
  }
}
