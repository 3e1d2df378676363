import { useState } from 'react';
import { latchkey } from '../api/latchkey';
import { useResource } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { Button } from '../ui/button';
import { ConfirmButton } from '../ui/dialogs';
import { SelectField, TextField } from '../ui/fields';
import { Form, Labelled, Submit } from '../ui/form';
import { Card, Page } from '../ui/layout';
import { Load } from '../ui/load';
import { toast } from '../ui/toasts';
import { count } from '../words/quantities';
import type { Policy } from './admin-api';
import { Logo } from './logo';
import { POLICY_GROUPS, type PolicyField } from './policy-fields';

type Value = Policy[string];
/** Edited values, as the strings that the form controls hold. */
type Edits = Record<string, string>;

export function PolicyPage() {
  const policy = useResource<Policy>('/admin/policy');
  const [edits, setEdits] = useState<Edits>({});

  async function save(body: Record<string, Value | null>) {
    const saved = await withSudo(() =>
      latchkey.request<Policy>('PATCH', '/admin/policy', { body }),
    );
    await policy.mutate(saved, { revalidate: false });
    setEdits({});
    toast('Policy saved.');
  }

  const defaults = Object.fromEntries(Object.keys(policy.data ?? {}).map((name) => [name, null]));
  return (
    <Page
      title="Policy"
      text="Write durations like 90s, 15m, 12h or 30d. An empty field goes back to the server’s default."
      action={
        policy.data && (
          <ConfirmButton
            question="Restore the defaults?"
            text="Every field goes back to the server’s own setting, the allowed origins too."
            verb="Restore defaults"

            onConfirm={() => save(defaults)}
          >
            Restore defaults
          </ConfirmButton>
        )
      }
    >
      <Logo />
      <Load of={policy}>
        {(saved) => {
          // Send only changed fields, so that the others keep following the server's defaults.
          const changes = Object.entries(saved).flatMap(([name, value]) => {
            const text = edits[name] ?? show(value);
            return text === show(value) ? [] : [[name, parse(text, value)] as const];
          });
          return (
            <Form className="policy" onSubmit={() => save(Object.fromEntries(changes))}>
              {Object.entries(POLICY_GROUPS).map(([title, fields]) => (
                <Card key={title} title={title}>
                  {fields.map((field) => (
                    <Setting
                      key={field.name}
                      field={field}
                      saved={saved[field.name] ?? ''}
                      edit={edits[field.name]}
                      onEdit={(text) => setEdits({ ...edits, [field.name]: text })}
                    />
                  ))}
                </Card>
              ))}
              {changes.length > 0 && (
                <div className="card save-bar">
                  <Submit beside={<Button onClick={() => setEdits({})}>Discard</Button>}>
                    Save {count(changes.length, 'change')}
                  </Submit>
                </div>
              )}
            </Form>
          );
        }}
      </Load>
    </Page>
  );
}

function show(value: Value): string {
  return Array.isArray(value) ? value.join('\n') : String(value);
}

/**
 * Parses input into the type of `like`. Invalid input is sent as text, so that the server reports
 * the error.
 */
function parse(typed: string, like: Value): Value | null {
  const text = typed.trim();
  if (Array.isArray(like)) return text.split(/[\s,]+/).filter(Boolean);
  if (text === '') return null;
  if (typeof like === 'boolean') return text === 'true';
  return typeof like === 'number' && /^\d+$/.test(text) ? Number(text) : text;
}

interface SettingProps {
  field: PolicyField;
  saved: Value;
  edit: string | undefined;
  onEdit: (text: string) => void;
}

function Setting({ field: { choices, ...words }, saved, edit, onEdit }: SettingProps) {
  const value = edit ?? show(saved);
  const input = {
    value,
    onChange: ({ target }: { target: { value: string } }) => onEdit(target.value),
  };
  if (choices) return <SelectField {...words} {...input} options={Object.entries(choices)} />;
  if (Array.isArray(saved)) {
    return (
      <Labelled {...words}>
        {(control) => <textarea rows={3} spellCheck={false} {...control} {...input} />}
      </Labelled>
    );
  }
  if (typeof saved !== 'boolean') return <TextField {...words} {...input} required={false} />;
  return (
    <Labelled {...words}>
      {(control) => (
        <input
          type="checkbox"
          role="switch"
          checked={value === 'true'}
          onChange={({ target }) => onEdit(String(target.checked))}
          {...control}
        />
      )}
    </Labelled>
  );
}
