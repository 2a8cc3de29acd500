package io.slotwise.node;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollSocketChannel;
import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.SocketAddress;

/**
 * The one place that touches Netty for clients. It sits in the Vert.x socket's own pipeline, ahead
 * of the handler that would copy each read into a new buffer and wrap each write in a future.
 */
final class SocketAdapter {
  private static final WriteBufferWaterMark WATER_MARK =
      new WriteBufferWaterMark(128 * 1024, 256 * 1024);

  /** A buffer is freed only once all of it is sent, so a large reply takes several. */
  private static final int MAX_WRITE_BYTES = 256 * 1024;

  private final NetSocketInternal socket;
  private final ChannelHandlerContext vertxContext;
  private final Channel channel;
  private final boolean encrypted;

  SocketAdapter(NetSocketInternal socket) {
    this.socket = socket;
    vertxContext = socket.channelHandlerContext();
    channel = vertxContext.channel();
    encrypted = socket.isSsl();
    channel.config().setWriteBufferWaterMark(WATER_MARK);
  }

  void serve(Connection connection) {
    channel.pipeline().addBefore(vertxContext.name(), "resp", new Handler(connection));
  }

  /** Only the native transport has these options; another keeps the system's intervals. */
  void keepAlive(int idleSeconds) {
    if (idleSeconds > 0 && channel instanceof EpollSocketChannel) {
      channel.config().setOption(EpollChannelOption.TCP_KEEPIDLE, idleSeconds);
      channel.config().setOption(EpollChannelOption.TCP_KEEPINTVL, Math.max(1, idleSeconds / 3));
      channel.config().setOption(EpollChannelOption.TCP_KEEPCNT, 3);
    }
  }

  boolean isEncrypted() {
    return encrypted;
  }

  SocketAddress remoteAddress() {
    return socket.remoteAddress();
  }

  SocketAddress localAddress() {
    return socket.localAddress();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel.
  void write(Slice bytes) {
    int at = 0;
    while (at < bytes.length()) {
      int count = Math.min(bytes.length() - at, MAX_WRITE_BYTES);
      ByteBuf buffer =
          vertxContext
              .alloc()
              .directBuffer(count)
              .writeBytes(bytes.array(), bytes.offset() + at, count);
      vertxContext.writeAndFlush(buffer, vertxContext.voidPromise());
      at += count;
    }
  }

  boolean isWritable() {
    return channel.isWritable();
  }

  long unsentBytes() {
    ChannelOutboundBuffer unsent = channel.unsafe().outboundBuffer();
    return unsent == null ? 0 : unsent.totalPendingWriteBytes();
  }

  void setReading(boolean reading) {
    channel.config().setAutoRead(reading);
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  void closeWhenSent() {
    vertxContext.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  void close() {
    vertxContext.close();
    ChannelHandlerContext belowTls = channel.pipeline().firstContext();
    if (encrypted && belowTls != null) {
      // TLS would go on reading commands while its farewell waits for a client that does not read.
      belowTls.close();
    }
  }

  private static final class Handler extends ChannelInboundHandlerAdapter {
    private final Connection connection;

    Handler(Connection connection) {
      this.connection = connection;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      ByteBuf received = (ByteBuf) message;
      int length = received.readableBytes();
      try {
        ByteBuilder input = connection.inputFor(length);
        int at = input.extend(length);
        received.readBytes(input.array(), at, length);
      } catch (OutOfMemoryError e) {
        // Within the budget, too, a heap may have no gap for a large array.
        connection.evict(Connection.NO_ROOM);
      } finally {
        received.release();
      }
      connection.resume();
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {}

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
      if (context.channel().isWritable()) {
        connection.resumeSoon();
      }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      connection.closed();
      context.fireChannelInactive();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      connection.failed(cause);
    }
  }
}
