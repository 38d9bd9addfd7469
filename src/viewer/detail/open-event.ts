import { changeLocation } from '../shell/location.js';

export function openEvent(id: string, how?: 'replaceState'): void {
  changeLocation({ event: id }, how);
}

export function closeEvent(): void {
  changeLocation({ event: null });
}
