<config>
    <overlay package="a.b" mutable="false" enabled="true"/>
    <merge path="sku/${ro.boot.sku}.xml"/>
</config>
