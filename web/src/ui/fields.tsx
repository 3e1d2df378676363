import { type ComponentProps, useState } from 'react';
import { t } from '../words/messages';
import { Labelled, type Labelling } from './form';

type InputProps = Labelling & ComponentProps<'input'>;

const VERBATIM = { autoCapitalize: 'none', autoCorrect: 'off', spellCheck: false };

export function TextField({ name, label, hint, ...input }: InputProps) {
  return (
    <Labelled {...{ name, label, hint }}>
      {(control) => <input required autoComplete="off" {...VERBATIM} {...control} {...input} />}
    </Labelled>
  );
}

/** Not `type="email"`: browsers refuse or rewrite addresses that are not ASCII. */
export function EmailField(props: Partial<InputProps>) {
  return (
    <TextField
      name="email"
      label={t('common.emailAddress')}
      inputMode="email"
      autoComplete="username"
      {...props}
    />
  );
}

export function NameField(props: Partial<InputProps>) {
  return (
    <TextField
      name="name"
      label={t('common.name')}
      required={false}
      autoCapitalize="words"
      {...props}
    />
  );
}

/** Read it with `listIn`. */
export function LinesField({
  values = [],
  required,
  ...labelling
}: Labelling & { values?: string[]; required?: boolean }) {
  return (
    <Labelled {...labelling}>
      {(control) => (
        <textarea
          rows={2}
          required={required}
          defaultValue={values.join('\n')}
          {...VERBATIM}
          {...control}
        />
      )}
    </Labelled>
  );
}

export function listIn(text: string, separator = '\n'): string[] {
  return text
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** Tells a password manager whose password a form is about. Some skip a field that has no name. */
export function HiddenUsername({ email }: { email: string | undefined }) {
  if (!email) return null;
  return (
    <input hidden readOnly type="text" name="username" autoComplete="username" value={email} />
  );
}

export function CodeField(props: Partial<InputProps>) {
  return <TextField name="code" label={t('common.code')} autoComplete="one-time-code" {...props} />;
}

export function PasswordField({
  name = 'password',
  label = t('common.password'),
  hint,
  ...input
}: Partial<InputProps>) {
  const [isShown, setShown] = useState(false);
  return (
    <Labelled {...{ name, label, hint }}>
      {(control) => (
        <div className="password">
          <input
            required
            type={isShown ? 'text' : 'password'}
            autoComplete="current-password"
            {...VERBATIM}
            {...control}
            {...input}
          />
          <button type="button" aria-controls={control.id} onClick={() => setShown(!isShown)}>
            {isShown ? t('fields.hide') : t('common.show')}
          </button>
        </div>
      )}
    </Labelled>
  );
}

export function NewPasswordField({ least, ...props }: Partial<InputProps> & { least?: number }) {
  return (
    <PasswordField
      name="new_password"
      label={t('fields.newPassword')}
      autoComplete="new-password"
      hint={least ? t('fields.passwordHintWithLength', { least }) : t('fields.passwordHint')}
      {...props}
    />
  );
}

interface SelectProps extends Labelling, Omit<ComponentProps<'select'>, 'name'> {
  options: (readonly [value: string, text: string])[];
}

export function SelectField({ name, label, hint, options, ...select }: SelectProps) {
  return (
    <Labelled {...{ name, label, hint }}>
      {(control) => (
        <select {...control} {...select}>
          {options.map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Labelled>
  );
}

/** Read it as a truthy string. */
export function CheckboxField({ name, label, hint, ...input }: InputProps) {
  return (
    <div className="checkbox">
      <Labelled {...{ name, label, hint }}>
        {(control) => <input type="checkbox" {...control} {...input} />}
      </Labelled>
    </div>
  );
}
