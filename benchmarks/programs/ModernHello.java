import java.util.List;
import java.util.stream.Collectors;

/** Hello world as it is written today: a record, a stream, lambdas, concatenation and String.format. */
public class ModernHello {
    record Guest(String name, int age) {}

    public static void main(String[] args) {
        List<Guest> guests = List.of(new Guest("Ada", 36), new Guest("Alan", 41), new Guest("Tim", 9));
        String adults = guests.stream().filter(guest -> guest.age() >= 18).map(Guest::name).collect(Collectors.joining(" and "));
        System.out.println(String.format("Hello, %s (%d guests)", adults, guests.size()) + ", and " + guests.get(2));
    }
}
