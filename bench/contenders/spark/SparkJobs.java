import static org.apache.spark.sql.functions.avg;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.count;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.max;
import static org.apache.spark.sql.functions.min;
import static org.apache.spark.sql.functions.sum;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.stream.Collectors;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;

/**
 * Keeps one Spark session alive and runs a DataFrame job for each request: /JOB/KEYSPACE.TABLE[/KEYSPACE.TARGET].
 * /sql runs the statement in the request's body.
 */
public class SparkJobs {
  public static void main(String[] args) throws IOException {
    SparkSession spark = SparkSession.builder()
        .appName("cqlgate-bench")
        .master("local[2]")
        .config("spark.ui.enabled", "false")
        .config("spark.log.level", "WARN")
        .config("spark.cassandra.connection.host", args[0])
        .config("spark.sql.extensions", "com.datastax.spark.connector.CassandraSparkExtensions")
        .config("spark.sql.catalog.cassandra", "com.datastax.spark.connector.datasource.CassandraCatalog")
        .getOrCreate();
    HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext("/", exchange -> answer(spark, exchange));
    server.start();
    System.out.println("Serving at http://127.0.0.1:" + server.getAddress().getPort() + "/");
  }

  private static String run(SparkSession spark, String[] path) throws NoSuchTableException {
    Dataset<Row> table = spark.table("cassandra." + path[2]);
    switch (path[1]) {
      case "count":
        return Long.toString(table.count());
      case "aggregates":
        return table.agg(count(lit(1)).as("count"), sum("price").as("sum"), avg("price").as("avg"),
            min("price").as("min"), max("price").as("max")).head().json();
      case "groups":
        return json(table.groupBy("author").count());
      case "top":
        return json(table.orderBy(col("price").desc()).limit(10));
      case "filtered":
        return Long.toString(table.filter(col("year").gt(1900)).count());
      case "copy":
        table.writeTo("cassandra." + path[3]).append();
        return "null";
      default:
        throw new IllegalArgumentException("Unknown job: " + path[1]);
    }
  }

  private static String json(Dataset<Row> rows) {
    return rows.collectAsList().stream().map(Row::json).collect(Collectors.joining(",", "[", "]"));
  }

  private static void answer(SparkSession spark, HttpExchange exchange) throws IOException {
    try {
      String[] path = exchange.getRequestURI().getPath().split("/");
      String body = new String(exchange.getRequestBody().readAllBytes(), StandardCharsets.UTF_8);
      send(exchange, 200, path[1].equals("sql") ? json(spark.sql(body)) : run(spark, path));
    } catch (Exception | LinkageError error) {
      send(exchange, 500, error.toString());
    }
  }

  private static void send(HttpExchange exchange, int status, String text) throws IOException {
    byte[] body = text.getBytes(StandardCharsets.UTF_8);
    exchange.sendResponseHeaders(status, body.length);
    exchange.getResponseBody().write(body);
    exchange.close();
  }
}
