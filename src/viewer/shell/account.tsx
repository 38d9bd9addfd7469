import { KeyRound, LogOut, Monitor, Moon, Sun, UserRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { signOut } from '../session/credential.js';
import { type Session, useSession } from '../session/session.js';
import { IconButton } from '../ui/icon-button.js';
import { applyTheme, savedTheme, THEMES } from './theme.js';

const THEME_ICONS = { system: Monitor, light: Sun, dark: Moon };

export function Account(): ReactNode {
  const { viewer } = useSession();
  const [theme, setTheme] = useState(savedTheme);
  const next = THEMES[THEMES.indexOf(theme) + 1] ?? 'system';
  const [name, kind] = describe(viewer);
  return (
    <div className="account">
      <span className="avatar">{viewer.userId !== null ? <UserRound /> : <KeyRound />}</span>
      <span className="stack grow" title={name}>
        <strong className="clip">{name}</strong>
        <small className="clip">{kind}</small>
      </span>
      <IconButton
        icon={THEME_ICONS[theme]}
        label={`Theme: ${theme}. Switch to ${next}`}
        onClick={() => {
          applyTheme(next);
          setTheme(next);
        }}
      />
      <IconButton icon={LogOut} label="Sign out" onClick={signOut} />
    </div>
  );
}

function describe(viewer: Session['viewer']): [name: string, kind: string] {
  const { kind, id, name, email, userId, canManage, canRead } = viewer;
  if (kind === 'OPERATOR') return ['Operator', 'All platforms'];
  if (kind === 'API_KEY') return [name ?? id, canManage ? 'Admin key' : 'Read key'];
  return [name ?? email ?? userId ?? id, canManage ? 'Admin' : canRead ? 'Reader' : 'Member'];
}
