interface Window {
  countersign: import('../main/contract.ts').Bridge;
}

declare module '*.css';

declare module '*.svg' {
  const url: string;
  export default url;
}
