import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.*;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.net.*;
import java.util.*;

public class Work {
    @ChannelHandler.Sharable
    static class Echo extends ChannelInboundHandlerAdapter {
        @Override public void channelRead(ChannelHandlerContext context, Object message) { context.writeAndFlush(message); }
    }

    public static void main(String[] args) throws Exception {
        EventLoopGroup loops = new NioEventLoopGroup(2);
        Channel server = new ServerBootstrap().group(loops).channel(NioServerSocketChannel.class).childHandler(new Echo())
            .bind(InetAddress.getLoopbackAddress(), 0).sync().channel();
        try (Socket socket = new Socket(Proxy.NO_PROXY)) {
            socket.setTcpNoDelay(true);
            socket.connect(server.localAddress());
            Random random = new Random(1);
            long checksum = 0;
            for (int i = 0; i < 2000; i++) {
                byte[] message = new byte[1 + i % 60];
                random.nextBytes(message);
                socket.getOutputStream().write(message);
                checksum += Arrays.hashCode(socket.getInputStream().readNBytes(message.length));
            }
            System.out.println(checksum);
        }
        loops.shutdownGracefully(0, 1, java.util.concurrent.TimeUnit.SECONDS);
    }
}
