// Shows what the API has under the page's own path.
const response = await fetch(`/api${location.pathname}`);
document.getElementById('answer').textContent = `${response.status} ${await response.text()}`;
