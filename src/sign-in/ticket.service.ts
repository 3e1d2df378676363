import { Injectable } from '@nestjs/common';
import { Clock, MINUTE, type SealedValuePurpose } from '../platform';
import { SealedValueService } from '../tokens';

/** Long enough to sign in at a provider, or to reset a password on the way. */
const TICKET_LIFETIME = 15 * MINUTE;

export type Ticket<T> = T & { expiresAt: number };

/**
 * Seals the state of an unfinished sign-in for the browser to hold, so that beginning one stores
 * nothing. `SpentProofRepository` makes a ticket single-use.
 */
@Injectable()
export class TicketService {
  constructor(
    private readonly sealedValues: SealedValueService,
    private readonly clock: Clock,
  ) {}

  issue(purpose: SealedValuePurpose, value: object): string {
    const expiresAt = this.clock.millis() + TICKET_LIFETIME;
    return this.sealedValues.seal(purpose, { ...value, expiresAt });
  }

  /** Undefined if it has expired, or was not issued for this purpose. */
  open<T>(purpose: SealedValuePurpose, text: string): Ticket<T> | undefined {
    const ticket = this.sealedValues.open(purpose, text) as Ticket<T> | undefined;
    return ticket && ticket.expiresAt > this.clock.millis() ? ticket : undefined;
  }
}
