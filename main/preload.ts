import { contextBridge, ipcRenderer, webUtils } from 'electron';
import { type Bridge, CHANNELS } from './contract.ts';

const bridge: Bridge = {
  call: (id, name, input) => ipcRenderer.invoke(CHANNELS.call, id, name, input),
  cancel: (id) => ipcRenderer.send(CHANNELS.cancel, id),
  // Only a file that the user really dropped has a path, and the page never learns it.
  drop: (files) =>
    ipcRenderer.invoke(
      CHANNELS.drop,
      files.map((file) => webUtils.getPathForFile(file)).filter(Boolean),
    ),
  listen: (listener) => void ipcRenderer.on(CHANNELS.event, (_, event) => listener(event)),
};

contextBridge.exposeInMainWorld('countersign', bridge);
