// "PORT CALLBACK KEY..." runs an OpenID provider that publishes the named keys and signs with the first.
// A key is made when it is first named, and kept in the working directory.
const crypto = require('crypto');
const fs = require('fs');

const [port, callback, ...keyNames] = process.argv.slice(2);
const root = require('child_process').execSync('npm root --global').toString().trim();

function key(name) {
  const file = `${name}.jwk`;
  if (!fs.existsSync(file)) {
    const { privateKey } = crypto.generateKeyPairSync('rsa', { modulusLength: 2048 });
    fs.writeFileSync(file, JSON.stringify({ ...privateKey.export({ format: 'jwk' }), kid: name }));
  }
  return JSON.parse(fs.readFileSync(file));
}

import(`${root}/oidc-provider/lib/index.js`).then(({ default: Provider }) => {
  new Provider(`http://127.0.0.1:${port}`, {
    jwks: { keys: keyNames.map(key) },
    clients: [
      { client_id: 'shop', client_secret: 'secret', grant_types: ['client_credentials'], response_types: [] },
      { client_id: 'site', client_secret: 'secret', redirect_uris: [callback] },
    ],
    features: {
      clientCredentials: { enabled: true },
      resourceIndicators: {
        enabled: true,
        getResourceServerInfo: () => ({ scope: 'orders:read orders:write', accessTokenFormat: 'jwt' }),
      },
    },
  }).listen(Number(port), '127.0.0.1');
});
