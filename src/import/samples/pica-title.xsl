<!-- Step 1: the instance, or a delete. The source goes on to the later steps in <original>. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/*">
    <collection><xsl:apply-templates select="record"/></collection>
  </xsl:template>

  <xsl:template match="record[(header/@status, status) = ('delete', 'deleted')]">
    <record><delete><hrid><xsl:value-of select="(header/identifier, hrid)[1]"/></hrid></delete></record>
  </xsl:template>

  <xsl:template match="record">
    <record>
      <instance>
        <hrid><xsl:value-of select="metadata/datafield[@tag = '003@']/subfield[@code = '0']"/></hrid>
        <source>PICA-SAMPLE</source>
        <instanceTypeId><xsl:value-of select="(metadata/datafield[@tag = '002C']/subfield[@code = 'b'])[1]"/></instanceTypeId>
        <title>
          <xsl:variable name="parts" select="metadata/datafield[@tag = ('021A', '036C')][1]/subfield[@code = ('a', 'd')]"/>
          <xsl:value-of select="translate(string-join($parts, ' : '), '@', '')"/>
        </title>
      </instance>
      <original><xsl:copy-of select="metadata/*"/></original>
    </record>
  </xsl:template>
</xsl:stylesheet>
