import com.esotericsoftware.kryo.Kryo;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.gson.Gson;
import java.util.*;
import net.jpountz.lz4.LZ4Factory;

public class Work {
    public static class Item {
        public int id;
        public double weight;
        public List<Item> parts = new ArrayList<>();
    }

    static Item grow(int depth) {
        Item item = new Item();
        item.weight = 1.0 / (item.id = depth + 1);
        for (int i = 0; i < depth; i++) item.parts.add(grow(depth - 1));
        return item;
    }

    public static void main(String[] args) throws Exception {
        ObjectMapper jackson = new ObjectMapper();
        Item item = new Kryo().copy(new Gson().fromJson(jackson.writeValueAsString(grow(7)), Item.class));
        byte[] json = jackson.writeValueAsBytes(jackson.readValue(new Gson().toJson(item), Item.class));
        for (LZ4Factory lz4 : List.of(LZ4Factory.safeInstance(), LZ4Factory.unsafeInstance(), LZ4Factory.fastestInstance())) {
            byte[] packed = lz4.fastCompressor().compress(json);
            System.out.println(lz4 + " " + packed.length + " " + Arrays.hashCode(lz4.fastDecompressor().decompress(packed, json.length)));
        }
    }
}
