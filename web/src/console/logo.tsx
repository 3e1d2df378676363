import { LatchkeyError } from '@latchkey/sdk';
import { useRef } from 'react';
import { latchkey } from '../api/latchkey';
import { useResource } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { ActionButton, Button } from '../ui/button';
import { Cancelled } from '../ui/cancelled';
import { Card } from '../ui/layout';
import { toast } from '../ui/toasts';
import { explain } from '../words/errors';

const PATH = '/admin/logo';
const MAX_KIB = 256;

async function base64Of(file: File): Promise<string> {
  if (file.size > MAX_KIB * 1024)
    throw new LatchkeyError('payload_too_large', `A logo may be ${MAX_KIB} KiB at most.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

export function Logo() {
  const logo = useResource<{ url: string | null }>(PATH);
  const input = useRef<HTMLInputElement>(null);
  const url = logo.data?.url;

  async function upload(file: File) {
    try {
      const body = { image: await base64Of(file) };
      await withSudo(() => latchkey.request('POST', PATH, { body }));
      await logo.mutate();
      toast('Logo saved.');
    } catch (error) {
      if (!(error instanceof Cancelled)) toast(explain(error), 'bad');
    }
  }

  async function remove() {
    await withSudo(() => latchkey.request('DELETE', PATH));
    await logo.mutate();
    toast('Logo removed.');
  }

  return (
    <Card
      title="Logo"
      text={`A PNG, JPEG or WebP of up to ${MAX_KIB} KiB, for the sign-in and account pages and for mail.`}
      action={<Button onClick={() => input.current?.click()}>Upload a logo</Button>}
    >
      <input
        ref={input}
        hidden
        type="file"
        accept="image/png,image/jpeg,image/webp"
        onChange={({ target }) => {
          if (target.files?.[0]) void upload(target.files[0]);
          // So that the same file can be chosen again.
          target.value = '';
        }}
      />
      {url && (
        <div className="card-foot">
          <img src={url} alt="The current logo" className="brand-logo" />
          <ActionButton look="caution" action={remove}>
            Remove logo
          </ActionButton>
        </div>
      )}
    </Card>
  );
}
