import { type ReactNode, useState } from 'react';
import { Field } from '../ui/field.js';
import { Banner } from '../ui/notice.js';
import { signIn } from './credential.js';
import { Gate } from './gate.js';

export function SignIn({ refusal }: { refusal?: string }): ReactNode {
  const [token, setToken] = useState('');
  return (
    <Gate title={refusal ? 'Sign in again' : 'Sign in'}>
      {refusal && <Banner tone="danger">{refusal}</Banner>}
      <form
        className="form"
        onSubmit={(event) => {
          event.preventDefault();
          signIn(token);
        }}
      >
        <Field
          label="API key or token"
          hint="A READ or ADMIN key, a user's token or the operator token. It is kept in this tab only."
          type="password"
          autoComplete="off"
          autoFocus
          required
          value={token}
          onChange={(event) => setToken(event.target.value)}
        />
        <button type="submit" className="button primary">
          Sign in
        </button>
      </form>
    </Gate>
  );
}
