import type { ComponentProps, ReactNode } from 'react';
import { Menu as AriaMenu, MenuItem as AriaMenuItem, MenuTrigger, Popover } from 'react-aria-components';
import { Opener, PANEL } from './popover.js';

type Props = ComponentProps<typeof Opener> & { onOpen?(): void; children: ReactNode };

/** A button with a list of commands, which are `MenuItem`s. */
export function Menu({ onOpen, children, ...button }: Props): ReactNode {
  return (
    <MenuTrigger onOpenChange={(open) => open && onOpen?.()}>
      <Opener {...button} />
      <Popover {...PANEL}>
        <AriaMenu className="choice-list menu">{children}</AriaMenu>
      </Popover>
    </MenuTrigger>
  );
}

export function MenuItem(props: ComponentProps<typeof AriaMenuItem>): ReactNode {
  return <AriaMenuItem className="menu-item" {...props} />;
}
