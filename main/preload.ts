import { contextBridge, ipcRenderer } from 'electron';
import { type Bridge, CHANNELS } from './contract.ts';
import { interceptGestures } from './preload-gestures.ts';

const bridge: Bridge = {
  call: (id, name, input) => ipcRenderer.invoke(CHANNELS.call, id, name, input),
  cancel: (id) => ipcRenderer.send(CHANNELS.cancel, id),
  listen: (listener) => void ipcRenderer.on(CHANNELS.event, (_, event) => listener(event)),
};

contextBridge.exposeInMainWorld('countersign', bridge);
interceptGestures();
