import { type Access, onlyRecords, platformIdOf } from '../access/access.js';
import type { Caller, Principal } from '../access/caller.js';
import type { TokenRequest, UserTokens } from '../access/user-tokens.js';
import type { Platform } from '../generated/prisma/client.js';
import type { Trail } from '../ingest/trail.js';

interface CredentialsParts {
  access: Access;
  tokens: UserTokens;
  trail: Trail;
}

/** Tells callers who they are, and issues users' tokens. */
export class Credentials {
  constructor(private readonly parts: CredentialsParts) {}

  async principal(caller: Caller): Promise<Principal> {
    return (await this.parts.access.identify(caller)).principal;
  }

  /** The platform of the credential, or the one that the headers name. */
  async platformOf(caller: Caller, principal: Principal): Promise<Platform | null> {
    const id = platformIdOf(caller, principal);
    return id === undefined || onlyRecords(principal) ? null : this.parts.access.findPlatform(id);
  }

  async issueToken(caller: Caller, request: TokenRequest): Promise<string> {
    const { userId, role, expires } = request;
    const { access, tokens, trail } = this.parts;
    const { platform, actor } = await access.require(caller, 'operate');
    await trail.record(actor, platform.id, {
      action: 'auditline.token.issued',
      description: 'Issued a token for a user',
      resourceType: 'user',
      resourceId: userId,
      data: { role, expires },
    });
    return tokens.sign(platform.id, request);
  }
}
