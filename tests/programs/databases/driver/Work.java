import java.sql.*;

public class Work {
    public static void main(String[] args) throws Exception {
        for (String url : new String[] {"jdbc:derby:derby-files;create=true", "jdbc:hsqldb:file:hsqldb-files;shutdown=true"}) {
            try (Connection connection = DriverManager.getConnection(url); Statement statement = connection.createStatement()) {
                connection.setAutoCommit(false);
                statement.execute("create table sale (id int primary key, shop varchar(9), cents int)");
                PreparedStatement insert = connection.prepareStatement("insert into sale values (?, ?, ?)");
                for (int id = 0; id < 3000; id++) {
                    insert.setInt(1, id);
                    insert.setString(2, "shop " + id % 5);
                    insert.setInt(3, id * 37 % 1000);
                    insert.execute();
                }
                ResultSet rows = statement.executeQuery("select a.shop, sum(b.cents) from sale a join sale b on a.cents = b.id group by a.shop order by 1");
                while (rows.next()) System.out.println(rows.getString(1) + " " + rows.getLong(2));
                connection.commit();
            }
        }
    }
}
