# A single-page app with its API. Run an API on port 9000, and open http://127.0.0.1:8080/orders/7
routeDefaults:
  compression: {}
  responseHeaders.set: {X-Frame-Options: DENY, X-Content-Type-Options: nosniff}
routes:
  - id: api
    match: {path: /api/**}
    url: ${API_URL:http://127.0.0.1:9000}
    stripPrefix: 1
    forwardedPrefix: true
    rewriteRedirects: true
    timeout: 5s
    limits.requestBodyBytes: 10MB
    requestHeaders.set: {X-Real-IP: "{client.ip}"}
    responseCookies: {httpOnly: true, sameSite: Lax}
  - id: robots
    match: {path: /robots.txt}
    respond: {body: "User-agent: *\nDisallow: /api/\n"}
    accessLog: false
  # A missing script is a 404 here, and not the app's page.
  - id: assets
    match: {path: /assets/**}
    files: {root: dist, maxAge: 1h}
  - id: app
    files: {root: dist, fallback: /index.html, maxAge: 0}
