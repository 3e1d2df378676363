import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { createPrivateKey, type KeyObject } from 'node:crypto';
import { Repository } from 'typeorm';
import { Secrets, type Sql, type Transaction, UsageError } from '../../platform';
import { SigningKey } from './signing-key.entity';

/** Private keys are encrypted on their way in, and decrypted on their way out. */
@Injectable()
export class SigningKeyRepository {
  constructor(
    @InjectRepository(SigningKey) private readonly keys: Repository<SigningKey>,
    private readonly secrets: Secrets,
  ) {}

  all(sql: Sql): Promise<SigningKey[]> {
    // The comment tells this statement from that of version 0.1.0. See `hasNodeWithoutKeys`.
    return sql
      .join(this.keys)
      .find({ comment: 'key ring', order: { signsFrom: 'ASC', kid: 'ASC' } });
  }

  async insert(
    tx: Transaction,
    key: Omit<SigningKey, 'sealedPrivateKey'>,
    privateKey: KeyObject,
  ): Promise<void> {
    const sealedPrivateKey = this.seal(key.kid, privateKey);
    await tx.join(this.keys).insert({ ...key, sealedPrivateKey });
  }

  async delete(tx: Transaction, kid: string): Promise<void> {
    await tx.join(this.keys).delete({ kid });
  }

  privateKeyOf({ kid, sealedPrivateKey }: SigningKey): KeyObject {
    const { current, previous } = this.secrets;
    const key =
      current.open('signing-key', kid, sealedPrivateKey) ??
      previous?.open('signing-key', kid, sealedPrivateKey);
    if (!key) {
      throw new UsageError(
        'SECRET_KEY is not the one that this database was set up with. ' +
          'Set it to that one, or keep that one in SECRET_KEY_PREVIOUS while you change it.',
      );
    }
    return createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  }

  /** Re-encrypts a key under `SECRET_KEY` if it is still under `SECRET_KEY_PREVIOUS`. */
  async reseal(tx: Transaction, key: SigningKey): Promise<void> {
    const { kid } = key;
    if (this.secrets.current.open('signing-key', kid, key.sealedPrivateKey)) return;
    const sealedPrivateKey = this.seal(kid, this.privateKeyOf(key));
    await tx.join(this.keys).update({ kid }, { sealedPrivateKey });
  }

  private seal(kid: string, privateKey: KeyObject): Buffer {
    return this.secrets.current.seal(
      'signing-key',
      kid,
      privateKey.export({ format: 'der', type: 'pkcs8' }),
    );
  }
}
