import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { Mood } from '../../bench/chaos/receiver.js';
import { freePort } from '../support/free-port.js';
import { scratchFolder } from '../support/process.js';
import { eventually } from '../support/subscribers.js';
import { makeCertificate } from './certificate.js';

const RSYSLOGD = '/usr/sbin/rsyslogd';

/** CI never skips the tests that need it. */
export const lacksRsyslog = !existsSync(RSYSLOGD) && !process.env.CI;

const PROPERTIES = ['pri', 'protocol-version', 'hostname', 'app-name', 'msgid', 'msg'];

/** rsyslog with its default limits. It writes each record as it has parsed it. */
export async function startRsyslog(scheme: 'tcp' | 'tls') {
  const folder = scratchFolder();
  const [config, output, port] = [join(folder, 'rsyslog.conf'), join(folder, 'records'), await freePort()];
  const tls = scheme === 'tls' ? makeCertificate('syslog') : undefined;
  const files = `DefaultNetstreamDriverCertFile="${tls?.certFile}" DefaultNetstreamDriverKeyFile="${tls?.keyFile}"`;
  writeFileSync(
    config,
    `global(workDirectory="${folder}" ${tls ? files : ''})
     module(load="imtcp" ${tls ? 'StreamDriver.Name="gtls" StreamDriver.Mode="1" StreamDriver.AuthMode="anon"' : ''})
     template(name="json" type="list" option.jsonf="on") {
       ${PROPERTIES.map((name) => `property(outname="${name}" name="${name}" format="jsonf")`).join('\n')}
       property(outname="time" name="timereported" dateFormat="rfc3339" format="jsonf") }
     ruleset(name="received") { action(type="omfile" file="${output}" template="json") }
     input(type="imtcp" address="127.0.0.1" port="${port}" ruleset="received")`,
  );
  const daemon = spawn(RSYSLOGD, ['-n', '-f', config, '-i', 'NONE'], { stdio: 'ignore' });
  onTestFinished(() => void daemon.kill('SIGKILL'));
  await eventually(() => {
    const probe = connect(port, '127.0.0.1');
    return once(probe, 'connect').finally(() => probe.destroy());
  }).toEqual([]);
  return {
    url: `${scheme}://127.0.0.1:${port}`,
    certificateSha256: tls?.sha256,
    records: () =>
      readFileSync(output, 'utf8')
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),
  };
}

/** A receiver that can misbehave. When it fails, it resets the connection, which a sender notices however late it comes. */
export async function startSyslog(state: { mood: Mood }) {
  const lines: string[] = [];
  const sockets: Socket[] = [];
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    const { mood } = state;
    let text = '';
    sockets.push(socket.on('error', () => {}));
    if (mood === 'fails') socket.once('data', () => socket.resetAndDestroy());
    socket.setEncoding('utf8').on('data', (chunk) => (text += chunk));
    socket.on('end', () => {
      if (mood !== 'accepts') return;
      lines.push(...text.split('\n').slice(0, -1));
      socket.end();
    });
  });
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `tcp://127.0.0.1:${server.address().port}`,
    ids: () => lines.map((line) => JSON.parse(line.slice(line.indexOf('{'))).id),
  };
}
