import type { Fields } from '../files/fields';
import { Refusal } from '../refusal';
import { creationTime, fullName, label } from './common';
import type { Losses, Source } from './source';

/** The models of django-otp, allauth and python-social-auth that hold a way to sign in. */
const SIGN_IN_MODELS =
  /^(otp_\w+\.\w+device|mfa\.authenticator|socialaccount\.socialaccount|social_django\.usersocialauth)$/;
const MAX_GROUPS = 100_000;

/** The output of `manage.py dumpdata`, for `auth.user` or a model that extends `AbstractUser`. */
export function django(): Source {
  const groupNames = new Map<string, string>();
  return {
    passwordFields: ['fields'],
    caveat: () => "Django's users do not say who has a second factor or a social login.",

    read(record, losses) {
      const [model, fields] = [record.text('model'), record.object('fields')];
      if (!model) throw new Refusal('the row has no model: check --from');
      const [key, name] = [record.text('pk'), model === 'auth.group' && fields.text('name')];
      if (key && name && groupNames.size < MAX_GROUPS) groupNames.set(key, name);
      if (SIGN_IN_MODELS.test(model))
        losses.warnings.push(`this ${label(model)} is left out, so its user must set it up again`);
      if (model !== 'auth.user' && !(fields.has('password') && fields.has('last_login')))
        return undefined;

      const password = fields.text('password');
      return {
        id: key,
        email: fields.text('email'),
        emailVerified: undefined,
        passwordHash: password?.startsWith('!') ? undefined : password,
        name: fullName(fields.text('first_name'), fields.text('last_name')),
        groups: groupsOf(fields, groupNames, losses),
        isAdmin: fields.flag('is_superuser'),
        disabled: fields.flag('is_active') === false,
        createdAt: creationTime(fields, 'date_joined', losses),
      };
    },
  };
}

/** A group is given by its natural key, which is its name in a list, or by its number. */
function groupsOf(fields: Fields, names: Map<string, string>, losses: Losses): string[] {
  const groups = fields
    .list('groups')
    .map((group): unknown =>
      typeof group === 'number' ? names.get(String(group)) : [group].flat()[0],
    );
  const named = groups.filter((group) => typeof group === 'string');
  if (named.length < groups.length)
    losses.warnings.push(
      'groups that have only a number are left out: dump with --natural-foreign',
    );
  return named;
}
