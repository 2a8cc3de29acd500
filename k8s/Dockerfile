# From the top of the checkout: docker build -f k8s/Dockerfile -t slotwise:0.1.0 .
FROM maven:3-eclipse-temurin-17 AS build
WORKDIR /build
COPY . .
RUN mvn --batch-mode --quiet -Dquick -Dmaven.test.skip package \
 && mkdir /opt/slotwise \
 && tar -xzf target/slotwise-*.tar.gz --strip-components=1 -C /opt/slotwise

FROM eclipse-temurin:17-jre
COPY --from=build /opt/slotwise /opt/slotwise
# The first run leaves an archive of classes beside the jar, for quicker starts.
RUN /opt/slotwise/slotwise --version && install -d -o 10001 -g 10001 /data
ENV PATH=/opt/slotwise:$PATH
# The launcher sizes the heap from the container's memory limit.
ENV SLOTWISE_JAVA_OPTS=-XX:+ExitOnOutOfMemoryError
# A number, so that the kubelet can tell that it is not root. Only /data and /tmp are written.
USER 10001:10001
WORKDIR /data
EXPOSE 6379 7379 16379 26379 27379
ENTRYPOINT ["slotwise"]
CMD ["server", "--bind", "0.0.0.0"]
