# A site on TLS, to which plain HTTP redirects. To try it, make a certificate in this folder:
#   openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout site.key -out site.pem
# A real site listens on 80 and 443, and has no port in redirect.to.
gateway.listeners:
  - {name: plain, address: "0.0.0.0:8080"}
  - name: secure
    address: "0.0.0.0:8443"
    tls.certificates: [{cert: "${TLS_CERT:site.pem}", key: "${TLS_KEY:site.key}"}]
routeDefaults:
  compression: {}
  errorPages.404: www/404.html
routes:
  - id: to-https
    priority: 1
    match: {listener: plain}
    redirect: {to: "https://{request.host}:8443{request.uri}", status: 308}
  - id: site
    files: {root: www, maxAge: 10m}
    responseHeaders.set: {Strict-Transport-Security: max-age=300}
