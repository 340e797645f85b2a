// "serve PORT" runs a Socket.IO server. "call URL" prints how each of eight clients has fared.
const [mode, where] = process.argv.slice(-2);
const root = require('child_process').execSync('npm root --global').toString().trim();

function call(transports) {
  const socket = require(`${root}/socket.io-client`).io(where, {
    transports, withCredentials: true, reconnection: false, forceNew: true,
  });
  return new Promise((resolve, reject) => {
    socket.on('connect_error', reject).on('disconnect', reject);
    const settled = transports.length > 1
      ? new Promise((upgraded) => socket.io.on('open', () => socket.io.engine.on('upgrade', upgraded)))
      : new Promise((connected) => socket.on('connect', connected));
    settled
      .then(() => socket.emitWithAck('port'))
      .then((port) => resolve(`${socket.io.engine.transport.name} ${port}`), reject);
  }).catch((error) => `failed: ${error}`);
}

if (mode === 'serve') {
  const http = require('http').createServer().listen(where, '127.0.0.1');
  new (require(`${root}/socket.io`).Server)(http)
    .on('connection', (socket) => socket.on('port', (answer) => answer(where)));
} else {
  (async () => {
    for (let i = 0; i < 8; i++) {
      console.log(await call(i < 4 ? ['polling'] : ['polling', 'websocket']));
    }
    process.exit(0);
  })();
}
