<!-- A MARC record becomes an instance with its title and ISBNs. One that is marked as deleted becomes a delete. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/*">
    <collection><xsl:apply-templates select="*:record"/></collection>
  </xsl:template>

  <xsl:template match="*:record[substring(*:leader, 6, 1) = 'd']">
    <record><delete><hrid><xsl:value-of select="*:controlfield[@tag = '001']"/></hrid></delete></record>
  </xsl:template>

  <xsl:template match="*:record">
    <record>
      <instance>
        <hrid><xsl:value-of select="*:controlfield[@tag = '001']"/></hrid>
        <source>MARCXML-SAMPLE</source>
        <instanceTypeId>text</instanceTypeId>
        <title><xsl:value-of select="*:datafield[@tag = '245']/*:subfield[@code = ('a', 'b', 'n', 'p')]"/></title>
        <identifiers>
          <arr>
            <xsl:for-each select="*:datafield[@tag = '020']/*:subfield[@code = 'a']">
              <i><identifierTypeId>ISBN</identifierTypeId><value><xsl:value-of select="."/></value></i>
            </xsl:for-each>
          </arr>
        </identifiers>
      </instance>
    </record>
  </xsl:template>
</xsl:stylesheet>
