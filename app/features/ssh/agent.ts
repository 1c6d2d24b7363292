import { rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Cancelled } from '../../errors.ts';
import { onAbort } from '../../waiting.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { type AgentEvent, Connection } from './connection.ts';
import { checkSocket, handoverFolder, prepareUsualSocket, privateFolder } from './places.ts';
import { namesIn } from './small-files.ts';
import { listenPrivately } from './socket.ts';
import { Turns } from './turns.ts';

const MAX_CONNECTIONS = 256;
const PAUSED =
  'A program keeps asking for an SSH key. For a while, such requests are refused without asking you.';

export interface AgentOptions {
  /** Without one, the ring's usual socket. */
  socket?: string | undefined;
  isAttended: boolean;
  report?(event: AgentEvent): void;
}

export interface Agent {
  socket: string;
  turns: Turns;
  stop(): void;
}

/** Leaves alone whatever git's program did not put there. */
function clearHandovers(folder: string): void {
  const names = namesIn(folder);
  const copies = names.filter((name) => /^\d+$/.test(name));
  for (const name of copies) rmSync(join(folder, name), { force: true });
  if (copies.length === names.length) rmSync(folder, { recursive: true, force: true });
}

/** It runs on while the ring is locked, until it is stopped or the workspace closes. */
export async function startAgent(workspace: Workspace, options: AgentOptions): Promise<Agent> {
  const { socket = prepareUsualSocket(workspace.path), isAttended, report = () => {} } = options;
  checkSocket(socket);
  const turns = new Turns(() => {
    workspace.onNotice(PAUSED);
    workspace.changed('services');
  });

  const connections = new Set<Connection>();
  const server = createServer((client) => {
    const connection = new Connection({ workspace, socket, turns, isAttended, report }, client);
    connections.add(connection);
    void connection.serve().finally(() => connections.delete(connection));
  });
  server.maxConnections = MAX_CONNECTIONS;
  await listenPrivately(server, socket);
  server.on('error', ({ message }) => report({ event: 'refused', reason: message }));
  try {
    privateFolder(handoverFolder(socket));
  } catch (error) {
    server.close();
    throw error;
  }

  function stop(): void {
    if (!server.listening) return;
    server.close();
    for (const connection of connections) connection.end(new Cancelled('The agent was stopped.'));
    clearHandovers(handoverFolder(socket));
    if (!workspace.isUnlocked) return;
    const { gate } = workspace;
    for (const { id, kind } of gate.grants.list())
      if (/^(ssh|git)-/.test(kind)) gate.withdrawGrant(id);
  }
  onAbort(workspace.closing, stop);
  return { socket, turns, stop };
}
