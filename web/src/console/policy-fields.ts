export interface PolicyField {
  name: string;
  label: string;
  hint: string;
  /** A label for each value, for a field with a fixed set of values. */
  choices?: Record<string, string>;
}

const AUDIENCES = { nobody: 'Nobody', admins: 'Admins', everyone: 'Everyone' };

// prettier-ignore
export const POLICY_GROUPS: Record<string, PolicyField[]> = {
  Brand: [
    { name: 'brand_name', label: 'Brand name', hint: 'On the sign-in and account pages, in mail and in authenticators. Up to 60 characters.' },
    { name: 'brand_color', label: 'Brand colour', hint: 'Like #0b7a5a. Text in it is made lighter or darker until it is readable.' },
  ],
  Accounts: [
    { name: 'allow_registration', label: 'Open registration', hint: 'Anyone may create an account.' },
    { name: 'require_verified_email', label: 'Require a confirmed address', hint: 'Nobody signs in until they have followed the link in their mail.' },
    { name: 'password_min_length', label: 'Shortest password', hint: '8 to 64 characters. Existing passwords go on working.' },
  ],
  'Signing in': [
    { name: 'allow_passwords', label: 'Allow passwords', hint: 'Add a passkey or link a provider yourself before you switch this off.' },
    { name: 'require_second_factor', label: 'Require a second factor of', hint: 'A code or a passkey. Someone who has neither sets one up at their next sign-in.', choices: AUDIENCES },
    { name: 'require_passkey', label: 'Require a passkey of', hint: 'Someone who has none adds one at their next sign-in.', choices: AUDIENCES },
  ],
  Sessions: [
    { name: 'idle_timeout', label: 'Idle timeout', hint: 'A session ends after this long unused. Up to 90d.' },
    { name: 'absolute_timeout', label: 'Absolute timeout', hint: 'A session ends this long after sign-in. Up to 90d.' },
    { name: 'max_sessions_per_user', label: 'Sessions per user', hint: '1 to 1000. One more ends the oldest.' },
    {
      name: 'session_binding', label: 'End a session that moves', hint: 'Session binding. With Never, a move is only recorded as an anomaly.',
      choices: { monitor: 'Never', device: 'To another device', strict: 'To another device or IP' },
    },
  ],
  'Sensitive actions': [
    { name: 'sudo_ttl', label: 'Ask for the password again after', hint: 'Up to 1h.' },
    { name: 'revocation_requires_sudo', label: 'Signing out other devices is sensitive', hint: 'Users confirm their password first.' },
    { name: 'trusted_device_ttl', label: 'Trust a device for', hint: 'A trusted device skips the code at sign-in.' },
  ],
  Tokens: [
    {
      name: 'access_token_format', label: 'Access token format', hint: 'A service can check a JWT by itself, and must ask about an opaque token.',
      choices: { jwt: 'JWT', opaque: 'Opaque' },
    },
    { name: 'access_token_ttl', label: 'Access token lifetime', hint: 'Up to 1h, or 90d when opaque.' },
    { name: 'refresh_token_ttl', label: 'Refresh token lifetime', hint: 'A session ends if it is not refreshed for this long. Up to 90d.' },
    { name: 'token_reuse_detection', label: 'Treat reuse as theft', hint: 'A spent refresh token ends its session.' },
    { name: 'refresh_race_window', label: 'Race window', hint: 'For this long, a second use from the same browser is another tab, and not theft. Up to 60s.' },
    {
      name: 'refresh_race_outcome', label: 'The second tab gets', hint: 'The same tokens suit clients that cannot retry.',
      choices: { reject: 'A refusal', replay: 'The same tokens' },
    },
  ],
  Browsers: [
    { name: 'device_bound_cookies', label: 'Lock sessions to their device', hint: 'Where the browser can, its cookie is bound to a key that cannot be copied. Needs HTTPS.' },
    { name: 'cors_origins', label: 'Allowed origins', hint: 'Pages that may call this tenant, one a line, such as https://app.example.com or capacitor://localhost.' },
  ],
};
