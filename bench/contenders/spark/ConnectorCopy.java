import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;

/** A whole application that copies one table's values with the connector: HOST:PORT KEYSPACE.SOURCE KEYSPACE.TARGET. */
public class ConnectorCopy {
  public static void main(String[] args) throws NoSuchTableException {
    SparkSession spark = SparkSession.builder()
        .config("spark.cassandra.connection.host", args[0])
        .config("spark.sql.catalog.cassandra", "com.datastax.spark.connector.datasource.CassandraCatalog")
        .getOrCreate();
    spark.table("cassandra." + args[1]).writeTo("cassandra." + args[2]).append();
    spark.stop();
    // The connector's threads would keep the process for some seconds more.
    System.exit(0);
  }
}
