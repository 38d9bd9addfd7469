import { memo } from 'react';
import { openEvent } from '../detail/open-event.js';
import type { Column } from './event-cells.js';
import type { Row } from './event-source.js';

interface RowProps {
  event: Row;
  columns: Column[];
  index: number;
  start: number;
  size: number;
  active: boolean;
  fresh: boolean;
}

export const GridRow = memo(({ event, columns, index, start, size, active, fresh }: RowProps) => (
  <tr
    id={`row-${index}`}
    className={fresh ? 'fresh' : undefined}
    style={{ height: size, transform: `translateY(${start}px)` }}
    aria-rowindex={index + 2}
    aria-selected={active}
    onClick={() => getSelection()?.type === 'Range' || openEvent(event.id)}
  >
    {columns.map((column) => (
      <td key={column.id} className={column.id}>
        {column.cell(event)}
      </td>
    ))}
  </tr>
));
