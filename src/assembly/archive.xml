<?xml version="1.0" encoding="UTF-8"?>
<!-- What runs without Maven: the launcher, the jar, a configuration file, the manual and the licences. -->
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0">
  <id>archive</id>
  <formats>
    <format>tar.gz</format>
  </formats>
  <files>
    <file>
      <source>slotwise</source>
      <fileMode>0755</fileMode>
    </file>
    <file>
      <source>${project.build.directory}/slotwise.jar</source>
      <outputDirectory>lib</outputDirectory>
    </file>
  </files>
  <fileSets>
    <fileSet>
      <includes>
        <include>conf/**</include>
        <include>docs/**</include>
        <include>LICENSE</include>
        <include>README.md</include>
        <include>THIRD-PARTY-NOTICES.txt</include>
      </includes>
    </fileSet>
  </fileSets>
</assembly>
