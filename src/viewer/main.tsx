import { createRoot } from 'react-dom/client';
import { App } from './app.js';
import { adoptLinkedToken } from './session/credential.js';
import { applyTheme, savedTheme } from './shell/theme.js';
import './styles/index.css';

adoptLinkedToken();
addEventListener('hashchange', adoptLinkedToken);
applyTheme(savedTheme());

const root = document.getElementById('root');
if (root) createRoot(root).render(<App />);
