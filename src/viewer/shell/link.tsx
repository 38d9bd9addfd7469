import type { ComponentProps, ReactNode } from 'react';
import { hrefOf, navigate } from './location.js';

export function Link({ to, ...props }: { to: URLSearchParams } & ComponentProps<'a'>): ReactNode {
  return (
    <a
      {...props}
      href={hrefOf(to)}
      onClick={(event) => {
        if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
        event.preventDefault();
        navigate(to);
      }}
    />
  );
}
