<!-- Step 2: the series that the title belongs to. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="@* | node()">
    <xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="instance">
    <instance>
      <xsl:apply-templates/>
      <series>
        <arr>
          <xsl:for-each select="../original/datafield[@tag = '036E'][subfield/@code = 'a']">
            <i><value><xsl:value-of select="translate(string-join(subfield[@code = ('a', 'l')], ' ; '), '@', '')"/></value></i>
          </xsl:for-each>
        </arr>
      </series>
    </instance>
  </xsl:template>
</xsl:stylesheet>
