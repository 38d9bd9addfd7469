// Made-up records in the formats that their vendors document. `S` marks what must go; everything else must stay.

export const S = 'Zq7-made.up9';
export const KEY_ID = 'AKIAIOSFODNN7EXAMPLE';
const UUID = '0f8fad5b-d9cb-469f-a165-70867728950e';
const TIME = '2026-03-04T05:06:07Z';
const SSH_KEY = `ssh-rsa AAAA${'B3Nz'.repeat(180)}= li@laptop`;
export const CERTIFICATE = `-----BEGIN CERTIFICATE-----\n${'MIIC'.repeat(200)}Pw==\n-----END CERTIFICATE-----\n`;

type Cases = Record<string, unknown[]>;

/** Format version 1 removed something harmless from each of these. */
export const EVIDENCE: Cases = {
  'facts written as text': [
    { Name: 'Credential', NewValue: `[{"CredentialType":2,"KeyStoreId":"${UUID}"}]` },
    { automountServiceAccountToken: 'false', input_tokens: '1200' },
    { syncToken: '3', resumeToken: '82AB' },
    'user=li AUTH=!!ABSENT!!',
    { tokenValue: 'Value hidden due to security reasons.', resultToken: '...' },
    { customerMasterKeySpec: 'SYMMETRIC_DEFAULT', passwordComplexity: 'STRONG_MIXED', tokenSymbol: 'USDC' },
    { accessTokenGeneration: { scopesToAdd: ['reports'] }, claims: { token_use: 'access' } },
  ],
  'secrets that their producer has masked': [
    { apiKey: { masked_value: 'lk_live_…9f2c', value: S }, token: 'ab12****' },
    { truncated_api_key: '9f2c', secretHint: '7be9f2', passwordHint: S },
    { signingKey: '<binary data>', api_key: 'xxxxxxxxxxxx', url: 'https://example.com/a?token=<snip>' },
  ],
  'the record of a credential': [
    { credential: { object: 'credential', rotation: 'manual', renewed: TIME, blob: S } },
    { token: { methods: ['password'], links: { self: `https://example.com/tokens/${UUID}` }, tenant: S } },
    { credentials: { portal: 'https://example.com/v2/login', li: S } },
    { jwt: { claims: { plan: 'team' } }, idToken: { sub: 'u-17', phone_verified: 'true', raw: S } },
    { samlResponse: { 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/surname': 'Berg' } },
    { authorization: { charge: { amount: '49.90', currency: 'NOK', cryptogram: S } } },
  ],
  'the public side of a credential': [
    { access_key: 'LK00MADEUP7KEY4ID2QZ', secret_key: S },
    { dkimTokens: ['k3v9q2'], domain_verification_token: 'k3v9q2', verification_token: S },
    { ownerOfToken: 'li', secretStages: ['current'] },
  ],
  'settings of a credential': [
    { password_encryption: 'scram-sha-256', tokenWindow: 'PT15M', passwordAlertTrigger: 'ON_REUSE' },
    { token: { binding: 'HTTP-ARTIFACT', value: S }, auth: { accessLevels: ['office_network'] } },
    // biome-ignore lint/suspicious/noTemplateCurlyInString: the vendor's own syntax
    { credentials: { template: '${user.email}', signing: { use: 'sig', seed: S } } },
    { rule: '{"passwordChange":{"access":"DENY","notify":true}}' },
    {
      variables: [
        { key: 'REGION', value: 'eu-north-1' },
        { key: 'DRY_RUN', value: 'false', oldValue: S },
        { key: 'DEPLOY', value: S },
      ],
    },
  ],
  'ids and links': [
    { credential_sid: `CR${'c3'.repeat(16)}`, credentials: { userSid: 'S-1-5-21-7-1104', sid: S } },
    { links: { api_tokens: `https://example.com/v1/teams/${UUID}/ApiTokens`, reset_token: S } },
  ],
  payments: [
    { authCode: '07A415', avsResult: 'Y', cvc: S },
    { receipt: { authorization: '550912' } },
    { card_number: '**** **** **** 0077', creditCardNumber: '492500XXXXXX0077' },
  ],
  'public keys': [{ ssh_keys: [SSH_KEY, S] }, { signingKey: { cert: CERTIFICATE, pem: S } }],
  'XML namespaces': [
    '<auth:ClaimType xmlns:auth="http://example.com/ns"><auth:DisplayName>Name</auth:DisplayName></auth:ClaimType>',
  ],
  'names with colons': [
    'arn:aws:secretsmanager:us-east-1:111122223333:secret:prod/db-AbCdEf',
    'OAuth2:Authorize',
    'http://auth:8080/health',
    'vault-auth:8200',
    'ghcr.io/acme/auth:1.4.2',
    'com.acme.auth:core:1.0.0',
    'system:serviceaccount:auth:default',
    'repo:acme/auth:ref:refs/heads/main',
    'https://sts.example.com/v1/token:generate',
    'Auth::Token::Create',
  ],
  AWS: [
    { accessKeyId: KEY_ID },
    { credentials: { accessKeyId: KEY_ID, sessionToken: S, expiration: TIME } },
    { sessionCredentialFromConsole: 'true', httpTokens: 'optional', nextToken: 'AAEAAS' },
    { requestParameters: { clientToken: UUID, masterUserPassword: 'HIDDEN_DUE_TO_SECURITY_REASONS' } },
    { requestParameters: { clientToken: 'deploy-17' }, responseElements: { nextLockToken: UUID } },
    { secretId: 'prod/db', secretVersionStage: 'AWSCURRENT', secretString: S },
    { changeToken: UUID, 'cs(Cookie)': '-' },
    `X-Amz-Credential=${KEY_ID}%2F20260304%2Fus-east-1%2Fs3%2Faws4_request`,
  ],
  'Google Cloud': [
    { request: { secret: 'projects/12/secrets/db/versions/3' } },
    { events: [{ name: 'enforce_strong_password', oldValue: 'off', value: 'on' }] },
    { nextSyncToken: 'CPDAlvWDx70C' },
  ],
  Entra: [
    { uniqueTokenIdentifier: 'ZTE0OTk3YTQt', tokenIssuerType: 'AzureAD' },
    { authenticationProcessingDetails: [{ key: 'Is CAE Token', value: 'False' }] },
    { passwordPolicies: 'DisablePasswordExpiration' },
    { identity: { type: 'AccountKey', tokenHash: 'key1(5D41402ABC4B2A76)' } },
    {
      authorization: { action: 'Microsoft.Compute/write', evidence: { role: 'Owner', roleAssignmentId: UUID } },
      pwd: '***',
    },
    'Virtual Account:\tNo\r\n\tElevated Token:\tYes',
  ],
  Okta: [
    { authMethodFirstType: `okta_password:password:aut${'1x'.repeat(8)}7`, factorType: 'token:software:totp' },
    { debugData: { threatDetections: '{"Password Spray":"HIGH"}', passwordComplexity: 'high', mfa_auth: 'push' } },
    { settings: { passwordSync: 'ENABLED' }, credentials: { password: { value: S }, provider: { type: 'OKTA' } } },
  ],
  GitHub: [
    {
      hashed_token: 'n4bQgYhMfWWaL+qgxVrQFaO/TxsrC4Is0V1sFbDwCgg=',
      token_scopes: 'repo',
      token_last_eight: 'Ab12Cd34',
    },
    { permissions: { secrets: 'read', organization_secrets: 'write' } },
    { secret_scanning: 'enabled', secret_visibility: 'selected', two_factor_auth: 'required' },
  ],
  Kubernetes: [
    { volumes: [{ secret: { secretName: 'tls', items: [{ key: 'tls.crt', path: 'cert' }] } }] },
    'TTY=pts/0 ; PWD=/home/li ; COMMAND=/usr/bin/kubectl',
  ],
  others: [
    { LOGIN_KEY: 'GeJCsym5eyvtEK2I', SESSION_KEY: 'd7DEq/ANa7nNZZVD' },
    { token_hash: 'c3'.repeat(32), cookies: [] },
    '%SYS-5-PRIV_AUTH_PASS: Privilege level set to 15',
    `GET / HTTP/1.1\\r\\nCookie: ${S}\\r\\nHost: example.com`,
    'docker run -u 1000:1000 probe -u http://localhost:9996',
  ],
  'change logs': [
    { before: { auth: { policies: ['read'] } }, after: { auth: { policies: ['root'] } } },
    { field: 'two_factor_auth', from: 'required', to: 'off' },
  ],
};

/** Format version 1 stored a secret from each of these. */
export const SECRETS: Cases = {
  'commands that do not name their secret': [
    `htpasswd -b users li ${S}`,
    `htpasswd -B -C 10 -b users li ${S} && ls`,
    `htpasswd -nbB li ${S} | tee users`,
    `gh secret set DEPLOY --repo acme/api --body ${S}`,
    ['gh', 'secret', 'set', 'DEPLOY', '--body', S],
    `az keyvault secret set --name db --value ${S}`,
    `aws ssm put-parameter --type SecureString --value ${S}`,
    `kubectl create secret generic db --from-literal=dsn=${S} --from-literal=b=${S}`,
    `sqlcmd -S db -U sa -P ${S}`,
    `ldapsearch -D cn=li -w ${S}`,
    `jdbc:oracle:thin:li/${S}@db:1521/main`,
    `net user li ${S}`,
    `NET.EXE USER /add "Li Berg" ${S} /domain`,
    ['net', 'user', 'li', S, '/add'],
  ],
  'pre-shared keys': [{ ssid: 'office', psk: S }, { wifiPsk: S, wpa_psk: 'enabled' }, `ssid=office\npsk="${S}"`],
  'YAML with the label second': [`env:\n- value: ${S}\n  name: DB_PASSWORD\n- value: eu\n  name: REGION\n`],
  'labelled values': [
    { ColumnName: 'Password', OriginalValue: S, NewValue: S },
    { setting: 'smtp_password', value: S },
    { parameterKey: 'DBPassword', parameterValue: S },
    { 'Column Name': 'Password', 'Value Before': S, 'Value After': S },
    { config_key: 'stripe.secret_key', config_value: S },
    { userAttribute: 'password', old_val: S, new_val: S },
    { settingId: 'smtp_password', settingData: S },
    { item: 'password', value: S },
    { k: 'api_key', v: S },
    { field: { name: 'password' }, value: S },
    { body: JSON.stringify({ parameterValue: S, parameterKey: 'DBPassword' }) },
    `<add key="DbPassword" value="${S}"/>`,
    `<property name="password">${S}</property>`,
  ],
  'change logs': [
    { PropertyName: 'PasswordHash', Before: S, After: S },
    { kind: 'E', path: ['user', 'password'], lhs: S, rhs: S },
    { column: 'password', diff: { old: S, new: S } },
    { table: 'users', columnnames: ['id', 'password', 'city'], columnvalues: [1, S, 'Oslo'] },
    {
      columns: ['name', 'password'],
      values: [
        ['li', S],
        ['bo', S],
      ],
    },
  ],
  AWS: [
    { Namespace: 'aws:elasticbeanstalk:application:environment', OptionName: 'DB_PASSWORD', Value: S },
    { name: '/prod/dsn', type: 'SecureString', value: S },
    ['aws', 'configure', 'set', 'aws_secret_access_key', S],
  ],
  Entra: [{ modifiedProperties: [{ displayName: 'Client Secret', oldValue: S, newValue: S }] }],
  Kubernetes: [
    { kind: 'Secret', metadata: { name: 'db' }, stringData: { dsn: S }, data: { username: S } },
    { kind: 'SecretList', items: [{ metadata: { name: 'db' }, data: { url: S } }] },
    { objectRef: { resource: 'secrets', name: 'db' }, requestObject: [{ op: 'add', path: '/data/url', value: S }] },
    `kind: Secret\nmetadata:\n  name: db\nstringData:\n  dsn: ${S}\n`,
    `env:\n- name: DB_PASSWORD\n  value: ${S}\n- name: DB_HOST\n  value: db`,
  ],
  'command lines': [
    ['deploy', '--password', S, '--force'],
    ['sudo', '-u', 'db', 'mysql', '-h', 'db', '--db-password', S],
    ['docker', 'login', '-u', 'li', '-p', S],
    ['keytool', '-storepass', S],
    `mysql -u root -p${S} shop`,
  ],
  SQL: [
    `CREATE USER app IDENTIFIED BY '${S}'`,
    `CREATE USER IF NOT EXISTS 'a'@'%' IDENTIFIED WITH caching_sha2_password BY '${S}'`,
    `ALTER USER app IDENTIFIED BY '${S}' REPLACE '${S}'`,
    `create user app identified by ${S};`,
    `COPY t FROM 's3://bucket' SECRET_ACCESS_KEY '${S}'`,
  ],
  YAML: [
    `api_key:\n- ${S}\n- ${S}`,
    `api_keys:\r\n  # live\r\n  - ${S}\r\nregion: eu`,
    `password: |\n  ${S}\nuser: li`,
  ],
};

/** Near misses of the rules above. */
export const LOOKALIKES: unknown[] = [
  'htpasswd -c users li && ls',
  'net user li /delete',
  'net user li * /add',
  'net user li 2>&1',
  ['net', 'user', 'li', '/active:no'],
  'Net user growth slowed in May',
  'https://example.com/?key=PROJ-1234&key=oauth2client&key=report2026',
  { security: 'WPA2-PSK', pskId: 'k1' },
  'gh issue create --body hello',
  'kubectl create configmap db --from-literal=region=eu',
  'env:\n- value: eu\n- name: DB_PASSWORD\n',
  ['docker', 'run', '--name', 'mongo', '-p', '27017:27017'],
  ['docker', 'login', '--password-stdin', 'registry.example.com'],
  ['kubectl', 'get', 'secret', 'db'],
  'Users are identified by email',
  { eventName: 'ResetPassword', value: 'done' },
  { login_type: 'password', previous: 'guest' },
  { name: 'password_min_length', oldValue: 8, newValue: 12 },
  { SETTING_NAME: 'Password Management - Enable password reuse', OLD_VALUE: 'off', NEW_VALUE: 'on' },
  { type: 'api_key', before: { role: 'read' }, after: { role: 'admin' }, updated: TIME, changed: ['role'] },
  { ObjectType: 'Token', SeverityValue: 2 },
  { kind: 'ConfigMap', data: { dsn: 'db:5432' } },
  { name: 'Reset password', changes: [{ field: 'status', old: 'draft', new: 'live' }] },
];

export const rowsOf = (cases: Cases) =>
  Object.entries(cases).flatMap(([kind, records]) => records.map((record): [string, unknown] => [kind, record]));
