import { createRoot } from 'react-dom/client';
import { App } from './app.js';
import { signIn } from './session/credential.js';
import { IS_FRAMED, listenToHost } from './session/host.js';
import { applyAppearance, applyTheme, savedTheme } from './shell/theme.js';
import './styles/index.css';
import './shell/framed.css';
import './operator/operator.css';

/** Takes `#token=…` and the host's look, and removes them from the address bar and the history entry. */
function adoptLink(): void {
  const given = Object.fromEntries(new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B')));
  if (IS_FRAMED) applyAppearance(given);
  if (given.token === undefined) return;
  history.replaceState(null, '', location.pathname + location.search);
  signIn(given.token);
}

if (!IS_FRAMED) applyTheme(savedTheme());
adoptLink();
addEventListener('hashchange', adoptLink);
listenToHost('token', ({ token }) => typeof token === 'string' && signIn(token));
listenToHost('appearance', applyAppearance);

const root = document.getElementById('root');
if (root) createRoot(root).render(<App />);
