// React Aria adds an inline style, which the Content-Security-Policy refuses, unless the document has an element with
// this id. styles/controls.css holds the same rule.
document.head.append(Object.assign(document.createElement('meta'), { id: 'react-aria-pressable-style' }));
