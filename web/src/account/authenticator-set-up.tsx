import { encode } from 'uqr';
import { CodeField } from '../ui/fields';
import { rich, t } from '../words/messages';

export interface TotpSecret {
  secret: string;
  otpauth_uri: string;
}

/** The fields of a form that sets up an authenticator app. */
export function AuthenticatorSetUp({ secret, otpauth_uri: uri }: TotpSecret) {
  return (
    <>
      <QrCode text={uri} />
      <p className="setup-key">
        {rich('authenticatorSetUp.withoutScanning', { link: (text) => <a href={uri}>{text}</a> })}{' '}
        <code>{secret.replace(/.{4}(?!$)/g, '$& ')}</code>
      </p>
      <CodeField inputMode="numeric" />
    </>
  );
}

/** Black on white in either theme, since not every scanner reads the reverse. */
function QrCode({ text }: { text: string }) {
  const { data, size } = encode(text, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((on, x) => (on ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg
      className="qr"
      viewBox={`0 0 ${size} ${size}`}
      role="img"
      aria-label={t('authenticatorSetUp.qrCode')}
    >
      <path d={squares.join('')} />
    </svg>
  );
}
