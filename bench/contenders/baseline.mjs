// The endpoint that one would write by hand: node:http and one prepared statement, with no GraphQL and no checks.
import { createServer } from 'node:http';
import cassandra from 'cassandra-driver';

const [address, statement] = process.argv.slice(2);
const client = new cassandra.Client({ contactPoints: [address], localDataCenter: 'datacenter1' });
await client.connect();

function send(response, status, body) {
  response.writeHead(status, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) });
  response.end(body);
}

const server = createServer((request, response) => {
  const chunks = [];
  request.on('data', (chunk) => chunks.push(chunk));
  request.on('end', async () => {
    try {
      const { rows = [] } = await client.execute(statement, JSON.parse(Buffer.concat(chunks)), { prepare: true });
      send(response, 200, JSON.stringify(rows));
    } catch (error) {
      send(response, 500, error.message);
    }
  });
});

server.listen(0, '127.0.0.1', () => console.log(`Serving at http://127.0.0.1:${server.address().port}/`));
