import { Body, Controller, Delete, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { AccountHolder, type Caller, CurrentCaller, MessageDto, Route, Sudo } from '../../platform';
import { CodeDto, RecoveryCodesDto, TotpSecretDto } from './second-factor.dto';
import { TotpEnrolmentService } from './totp-enrolment.service';

@ApiTags('Second factor')
@Controller('auth/mfa')
export class SecondFactorController {
  constructor(private readonly secondFactor: TotpEnrolmentService) {}

  @Post('totp')
  @AccountHolder()
  @Sudo()
  @Route('Get a secret for an authenticator app', TotpSecretDto)
  async begin(@CurrentCaller() caller: Caller): Promise<TotpSecretDto> {
    const { secret, uri } = await this.secondFactor.begin(caller);
    return { secret, otpauth_uri: uri };
  }

  @Post('totp/confirm')
  @AccountHolder()
  @Sudo()
  @Route('Switch the second factor on, with a code from the app', RecoveryCodesDto, {
    errors: ['invalid_code/signed_in', 'mfa_not_started'],
  })
  async confirm(
    @CurrentCaller() caller: Caller,
    @Body() { code }: CodeDto,
  ): Promise<RecoveryCodesDto> {
    return { recovery_codes: await this.secondFactor.confirm(caller, code) };
  }

  @Post('recovery-codes')
  @AccountHolder()
  @Sudo()
  @Route('Replace your recovery codes with ten new ones', RecoveryCodesDto, {
    errors: ['mfa_not_enabled'],
  })
  async replaceRecoveryCodes(@CurrentCaller() caller: Caller): Promise<RecoveryCodesDto> {
    return { recovery_codes: await this.secondFactor.replaceRecoveryCodes(caller) };
  }

  @Delete('totp')
  @AccountHolder()
  @Sudo()
  @Route('Switch the second factor off', MessageDto, { errors: ['factor_required'] })
  async remove(@CurrentCaller() caller: Caller): Promise<MessageDto> {
    await this.secondFactor.removeOwn(caller);
    return { message: 'The second factor is off.' };
  }
}
